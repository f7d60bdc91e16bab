"""What a band holds: its epoch, component and unit, by its name or by the user's word."""
