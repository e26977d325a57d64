"""Execute notebooks through papermill, side by side."""
