"""The HTML report: one offline page for checking a run, building by building.

The modules here turn buildings into JSON, and `writer.py` embeds it with the page's code from `page/`.
"""
