"""Made-up buildings, and scans of them whose truth is known.

>>> from pcroof import simulate
>>> scan = simulate.scan(simulate.house("hip"), density=10)
>>> len(scan.planes)
4
"""

from pcroof.simulate.houses import KINDS, House, house, village
from pcroof.simulate.laser import Scan, scan

__all__ = ["KINDS", "House", "Scan", "house", "scan", "village"]
