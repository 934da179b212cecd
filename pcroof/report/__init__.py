"""Showing results to people: matplotlib pictures, the HTML report and an Open3D window."""
