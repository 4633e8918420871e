"""Routes for tokens."""

from curtail.service.accounts import tokens
from curtail.service.api.routes import Listing, Routes, ctx, listing
from curtail.service.storage.paging import Window

route = Routes("Tokens")


@route("POST", "/tokens", "admin", 201)
def create_token(body: tokens.TokenRequest) -> tokens.NewToken:
    """Make a token. Its secret is shown this once."""
    return tokens.create(ctx(), body)


@route("GET", "/tokens", "admin")
def list_tokens(query: Window) -> Listing[tokens.Token]:
    """List the tokens."""
    return listing(tokens.listed(ctx(), query))


@route("DELETE", "/tokens/<id:token_id>", "admin")
def revoke_token(token_id: int) -> tokens.Token:
    """Revoke a token."""
    return tokens.revoke(ctx(), token_id)
