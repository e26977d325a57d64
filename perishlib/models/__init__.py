"""The correct mathematics, one public module per model. Import the classes from `perishlib`."""
