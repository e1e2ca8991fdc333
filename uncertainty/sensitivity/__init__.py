"""Which inputs drive the doubt. Each method is one module; `methods` lists them."""
