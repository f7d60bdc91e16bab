"""Ground strain: tensor algebra, and its two sources, grids and mining panels."""
