"""Partitioning the plan into faces: candidate lines, labelling of cells, welding and least-squares adjustment."""
