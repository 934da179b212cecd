"""Writing 3D Tiles 1.1: buildings are placed on the globe, sorted into a quadtree, and written as glTF."""
