"""Writing results: one module for each output format, or a folder for a format that needs several."""
