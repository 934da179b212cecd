"""The Blake-Zisserman variational model, which smooths a surface and finds its edges and creases.

The energy is the Ambrosio-Tortorelli approximation of Ambrosio, Faina and March (2001), written out in
`parameters.py`. Its unknowns are the smooth surface u and two fields between 0 and 1: s falls to 0 at edges
(jumps in height), and z at edges and creases (jumps in slope).
"""
