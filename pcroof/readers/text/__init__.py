"""Reading point clouds from text files."""
