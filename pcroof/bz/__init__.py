"""The Blake-Zisserman energy, whose fields s and z mark edges and creases."""
