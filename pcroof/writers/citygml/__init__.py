"""Writing buildings as CityGML 2.0."""
