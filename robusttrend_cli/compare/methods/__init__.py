"""The filters. Each file gives a `Method`; `catalogue` names them."""
