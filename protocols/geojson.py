"""Areas as GeoJSON."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from protocols.quantities import Number


def _on_the_globe(position: list[float]) -> list[float]:
    if abs(position[1]) > 90 or abs(position[0]) > 360:
        raise ValueError(f"{position} is not on the globe; GeoJSON gives longitude, then latitude")
    return position


Position = Annotated[list[Number], Field(min_length=2, max_length=4), AfterValidator(_on_the_globe)]
Ring = Annotated[list[Position], Field(min_length=3)]
Polygon = Annotated[list[Ring], Field(min_length=1)]


class MultiPolygon(BaseModel):
    """Also reads a Polygon, a Feature or a collection of them."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    type: Literal["MultiPolygon"] = "MultiPolygon"
    coordinates: Annotated[list[Polygon], Field(min_length=1)]

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        return {"coordinates": _polygons(given)} if isinstance(given, dict) else given


def _polygons(given: Any) -> list[Any]:
    match given:
        case {"type": "Polygon", "coordinates": rings}:
            return [rings]
        case {"type": "Feature", "geometry": geometry}:
            return _polygons(geometry)
        case {"features": list(members)} | {"geometries": list(members)}:
            return [polygon for member in members for polygon in _polygons(member)]
        case {"coordinates": list(polygons)} if given.get("type") in (None, "MultiPolygon"):
            return polygons
    raise ValueError("an area must be a GeoJSON Polygon or MultiPolygon, or features of them")
