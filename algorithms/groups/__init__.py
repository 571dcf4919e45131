"""Parameter groups that algorithms compose. Each defines its parameters and reads them."""
