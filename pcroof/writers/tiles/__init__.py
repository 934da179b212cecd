"""3D Tiles 1.1: buildings placed on the globe, sorted into a tree, and written as glTF."""
