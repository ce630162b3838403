"""The `spread` method: given shares of days, drawn as unpredictably as they allow."""
