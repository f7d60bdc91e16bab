"""The pipe as a straight elastic bar, which slips through the soil along its axis."""
