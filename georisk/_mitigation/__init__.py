"""What to do about the risk: hazard zones, compensators, and comparing variants."""
