"""The table of output formats, by file extension. A new format is a module with a `Writer`, and a row here."""

TILESET = "tileset.json"  # matched as a whole file name; the only output that also writes a folder
# Writers are given by name and imported only when used, as each loads a library of its own.
WRITERS = {
    ".city.json": "pcroof.writers.cityjson:CityJsonWriter",
    ".city.jsonl": "pcroof.writers.cityjson:CityJsonSeqWriter",
    ".gml": "pcroof.writers.citygml.writer:CityGmlWriter",
    TILESET: "pcroof.writers.tiles.tileset:TilesetWriter",
    ".gpkg": "pcroof.writers.geopackage.writer:GeoPackageWriter",
    ".geojson": "pcroof.writers.geojson:GeoJsonWriter",
    ".dxf": "pcroof.writers.dxf:DxfWriter",
    ".obj": "pcroof.writers.obj:ObjWriter",
    ".glb": "pcroof.writers.glb:GlbWriter",
    ".csv": "pcroof.writers.csv_table:CsvWriter",
    ".html": "pcroof.report.html.writer:HtmlWriter",
    ".png": "pcroof.report.png:PictureWriter",
    ".pdf": "pcroof.report.pdf.writer:PdfWriter",
    ".svg": "pcroof.report.pdf.writer:SvgWriter",
}
SHOW_OBSTRUCTIONS = (".gpkg", ".geojson", ".dxf", ".html", ".pdf")
SHOW_SCAN = (".html", ".pdf")  # for these, each building carries the points round it
POINT_FILES = (".laz", ".las")  # copies of the input, which need no writer of buildings
