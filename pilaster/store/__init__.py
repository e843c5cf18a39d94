"""The Zarr store of a run: its layout, its manifest, its lock, and what it still lacks."""
