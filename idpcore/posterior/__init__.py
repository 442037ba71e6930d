"""The engine of every IDP quantity: walks, their laws, and decisions. It knows no model."""
