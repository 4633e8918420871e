"""The base of what use cases return."""

from pydantic import BaseModel, ConfigDict


class View(BaseModel):
    """Plain data that outlives its transaction. It can be read straight off a row."""

    model_config = ConfigDict(
        frozen=True, from_attributes=True, json_schema_serialization_defaults_required=True
    )
