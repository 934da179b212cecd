"""The body of `pcroof segment --direction`: segments a whole cloud projected along one direction, with no roof filter."""

import numpy as np

from pcroof.cli.console import counted
from pcroof.cli.first_run import announced_compilation
from pcroof.cli.points_job import InputWithOutputs, plane_table
from pcroof.core.axes import with_axes
from pcroof.planes.segmentation import find_planes
from pcroof.readers.clouds import read_cloud
from pcroof.scene.options import Options
from pcroof.scene.output.per_point import TYPES
from pcroof.writers.atomic import drafts, extension_of
from pcroof.writers.las.writer import write_points


def run_projected_job(job: InputWithOutputs, options: Options) -> None:
    """Write every point with its plane's number and its edge and crease fields."""
    extension_of(job.outputs[0], (".las", ".laz"))
    cloud = read_cloud(job.source, options.reading)
    with announced_compilation():
        found = with_axes(find_planes(cloud, options.settings), cloud.frame.axes)
    values = {"plane_id": found.labels, "edge": found.edge, "crease": found.crease}
    with drafts(job.outputs) as paths:
        write_points(
            paths[0],
            [job.source],
            options.reading,
            cloud.frame,
            {name: np.asarray(own, TYPES[name]) for name, own in values.items()},
        )
        if len(paths) > 1:
            from pcroof.report.pictures import save

            save(found.plot(), paths[1])
    print(
        f"{job.source}: {counted(len(cloud), 'point')}, {counted(len(found.planes), 'plane')}",
        *plane_table(found.planes),
        sep="\n",
    )
    print("wrote", *job.outputs)
