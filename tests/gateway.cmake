cac_tests(attest cac_attest)
