"""Writing buildings as Wavefront OBJ, with one triangle mesh for each."""

import re
from pathlib import Path

from pcroof.building.result import Building
from pcroof.writers.protocol import Context
from pcroof.writers.records import one_line


class ObjWriter:
    """Writes coordinates relative to an origin that a comment gives, as viewers read them in single precision."""

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._count = context, 0
        self._stream = path.open("w", encoding="utf-8", newline="\n")
        self._stream.write(f"# pcroof; z is up; {one_line(context.frame.described)}\n")
        self._stream.write("# origin {:.0f} {:.0f} {:.0f}\n".format(*context.viewer_origin))

    def add(self, building: Building, number: int) -> None:
        # In OBJ a blank separates names, a hash starts a comment, and a backslash continues the line.
        lines = ["o " + re.sub(r"[\s#\\]", "_", one_line(building.id))] * bool(building.finest_solids)
        for solid in building.finest_solids:
            vertices = self._context.frame.to_output(solid.vertices) - self._context.viewer_origin
            lines += ["v {:.4f} {:.4f} {:.4f}".format(*vertex) for vertex in vertices.tolist()]
            lines += [
                "f {} {} {}".format(*triangle)
                for triangle in (solid.triangles()[0] + self._count + 1).tolist()
            ]
            self._count += len(vertices)
        self._stream.writelines(f"{line}\n" for line in lines)

    def finish(self) -> None:
        self._stream.close()
