def lowest_cost(demand: float, *, cheap_supply: float, cheap: float = 30, dear: float = 80) -> float:
    """`demand` is an input port, and the keyword-only arguments are parameters."""
    return min(demand, cheap_supply) * cheap + max(0, demand - cheap_supply) * dear
