"""The `eh-aoi` command. Its flags are public; its Python modules are not."""

__all__: list[str] = []
