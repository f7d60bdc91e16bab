"""``python -m georisk`` is the ``georisk`` command."""

from georisk._cli import main

if __name__ == "__main__":
    main()
