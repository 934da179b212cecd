"""The output formats of buildings. A new one is a file with a `Writer`, and a row here."""

TILESET = "tileset.json"  # a whole name, and the only output that brings a folder
# Named, and loaded only when used, as each brings its own library.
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
    ".html": "pcroof.report.html:HtmlWriter",
    ".png": "pcroof.report.png:PictureWriter",
}
POINT_FILES = (".laz", ".las")  # copies of the input, which need no writer of buildings
