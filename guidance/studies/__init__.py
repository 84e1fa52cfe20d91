"""The paper's numerical studies, repeated beside its published values."""
