"""The file formats of grids: each lists its bands, and says where its cells lie."""
