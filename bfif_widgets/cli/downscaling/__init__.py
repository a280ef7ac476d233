"""`bfif FILE --downscale`: a whole netCDF file, table or raster, split by the cascade."""
