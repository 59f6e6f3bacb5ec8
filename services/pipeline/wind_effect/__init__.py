"""The study of wind's effect on an area's price."""
