"""Sun and shade: a year's sky from a weather file, what in the scan hides it, and what reaches each face."""
