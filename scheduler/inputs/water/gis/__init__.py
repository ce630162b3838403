"""Networks from a GIS: a layer of mains, and a layer of hydrants or other sites.

Only `formats` is light. The rest import GDAL, GEOS and PROJ, so they are imported when needed.
"""
