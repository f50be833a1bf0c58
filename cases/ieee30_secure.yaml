# Preventive N-1 security: one set of controls meets every limit after the loss of any one of 37 branches.
# Branches 13, 16 and 34 cut off a bus, and IPOPT finds no point that survives the loss of 36.
# Study: Days and outages
extends: ieee30_strict.yaml
outages: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 15, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 35, 37, 38, 39, 40, 41]
