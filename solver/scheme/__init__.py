"""The finite-volume scheme: CWENOZ3 reconstruction, upwind fluxes and SSP-RK3, compiled."""
