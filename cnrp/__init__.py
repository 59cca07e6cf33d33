"""The Ralphs-Hartman model of capacitated routes and trees."""

__all__: list[str] = []
