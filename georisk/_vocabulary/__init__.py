"""What the names of files, bands and columns say, in English and Polish, to every reader alike."""
