cac_layer(attest PUBLIC cac_calculus)
