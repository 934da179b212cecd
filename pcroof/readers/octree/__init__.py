"""Reading the octree formats COPC and EPT node by node, so that a box needs only the nodes that it touches."""
