"""Plan geometry that knows no roof: graphs, cuts, grids, masks and straight runs."""
