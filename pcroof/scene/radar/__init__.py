"""The two passes of a run over a tomographic radar cloud, and the hint that a cloud is one."""
