"""What the columns are called that tables of any kind have: of time, place and temperature."""

from snowrecord.tables.headers import Aliases, Kinds, listed

DATE_PARTS = ("year", "month", "day")
WHEN: Aliases = {
    "date": listed(
        "date datetime date_time timestamp datum local_date mess_datum reference_time date_heure "
        "dato päivämäärä observation_date obs_date timestamp_start valid_time"
    ),
    "year": listed("year vuosi år jahr"),
    "month": listed("month kk kuukausi månad mån måned monat m"),
    "day": listed("day pv päivä dag tag d"),
    "day_of_year": listed("day_of_year doy yday julian_day jday"),
    # It may be a date, or the time of day beside one.
    "time": listed("time tid hour klo"),
}
POSITION: Aliases = {
    "latitude": listed("latitude lat geogr_breite geo_breite breddegrad leveysaste latitud"),
    "longitude": listed(
        "longitude lon long lng geogr_laenge geo_laenge lengdegrad pituusaste longitud"
    ),
}
ELEVATION: Aliases = {"elevation": listed("elevation altitude elev stationshoehe stationshöhe")}
TEMPERATURES: Aliases = {
    "temperature": listed(
        "average_temperature mean_temperature air_temperature_average air_temperature_mean "
        "temperature_mean temperature_average mean_air_temperature average_air_temperature "
        "mean_temp avg_temp temp_mean temp_avg temp_moy tmean tavg tmk middeltemperatur "
        "medeltemperatur ilman_keskilämpötila keskilämpötila temperature air_temperature temp "
        "air_temp ilman_lämpötila lufttemperatur"
    ),
    "highest_temperature": listed(
        "tmax txk max_temp max_temperature maximum_temperature air_temperature_maximum temp_max "
        "temperature_max max_air_temperature maximum_air_temperature ylin_lämpötila "
        "maksimumstemperatur temperature_maximum temperature_2m_max"
    ),
    "lowest_temperature": listed(
        "tmin tnk min_temp min_temperature minimum_temperature air_temperature_minimum temp_min "
        "temperature_min min_air_temperature minimum_air_temperature alin_lämpötila "
        "minimumstemperatur temperature_minimum temperature_2m_min"
    ),
}
# A long table has a row for each element.
LONG_FORM: Aliases = {
    "element": listed("element_id element parameter variable sensor_type"),
    "value": listed("value data_value"),
    "unit": listed("unit units"),
}
POSITION_KINDS: Kinds = {"latitude": "latitude", "longitude": "longitude"}
PLACE_KINDS: Kinds = {**POSITION_KINDS, "elevation": "height"}
TEMPERATURE_KINDS: Kinds = dict.fromkeys(TEMPERATURES, "temperature")
FLAG_WORDS = frozenset(
    listed("flag flags qflag qc qa q quality attributes indicateur kvalitet laatu status")
)
