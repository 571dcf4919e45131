"""Sets of parameters that algorithms compose. Each module defines its parameters and reads them."""
