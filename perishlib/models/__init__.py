"""The correct mathematics, one folder per model. Import the classes from `perishlib`."""
