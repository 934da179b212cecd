"""Synthetic buildings, and simulated laser and radar scans of them with ground truth.

>>> from pcroof import simulate
>>> scan = simulate.scan(simulate.house("hip"), density=10)
>>> len(scan.planes)
4
"""

from pcroof.simulate.houses import KINDS, House, house, village
from pcroof.simulate.laser import Scan, scan
from pcroof.simulate.tomography import RadarScan, radar

__all__ = ["KINDS", "House", "RadarScan", "Scan", "house", "radar", "scan", "village"]
