"""Running models from Python. The gateway doesn't carry these modules, since no model needs them."""
