<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="flat"><event magnitude="6.7" lat="34.2" lon="-118.5" event_description="Flat"/><grid_specification lon_min="-119" lat_min="34" lon_max="-118" lat_max="35" nlon="2" nlat="2"/><grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/><grid_field index="3" name="PGA" units="%g"/><grid_field index="4" name="PGV" units="cm/s"/><grid_field index="5" name="PSA03" units="%g"/><grid_field index="6" name="PSA10" units="%g"/><grid_data>
-119 35 40.0 60 100 50.0
-118 35 40.0 60 100 50.0
-119 34 40.0 60 100 50.0
-118 34 40.0 60 100 50.0
</grid_data></shakemap_grid>