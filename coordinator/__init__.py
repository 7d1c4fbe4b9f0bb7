"""What needs everyone: the ledger, sequencing, and the actor that runs them."""
