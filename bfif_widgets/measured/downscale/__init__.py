"""Conservative disaggregation: from data as people hold them to the cascade, and back."""
