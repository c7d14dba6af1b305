"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass

from ...options import Options, option


@dataclass(frozen=True, kw_only=True)
class Hints(Options):
    """A column is given by its name, or by its number counted from 1."""

    x_column: str = option("", "Column with metres east")
    y_column: str = option("", "Column with metres north")
    lat_column: str = option("", "Column with latitudes")
    lon_column: str = option("", "Column with longitudes")
    id_column: str = option("", "Column with ids, or none")
    time_column: str = option("", "Column with times, or none")
    rate_column: str = option("", "Column with rates, or none")
    rate_unit: str = option("", "Unit of the bare numbers in the rate column, such as Mbps")
    decimal: str = option("", "Decimal mark in numbers like 1,234", choices=("", "point", "comma"))
    date_order: str = option("", "Order in dates like 01/02/2024", choices=("", "dmy", "mdy"))
    encoding: str = option("", "Text encoding, such as cp1251")
    sheet: str = option("", "Worksheet of an xlsx file")
