"""Whether ADBC works here. The doctor asks too, so this imports no other library."""


def driver_failure() -> str | None:
    """Say why ADBC cannot be used, or None. On Windows its driver needs MSVCP140.dll."""
    try:
        import adbc_driver_sqlite

        adbc_driver_sqlite.connect().close()  # only this loads the driver
    except Exception as error:
        return str(error)
    return None
