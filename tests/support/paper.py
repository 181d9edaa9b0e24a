"""Table 1 of Safaei and Sergienko: by N, the edges of the least p-Clan that their solver found, for p from 1."""

TABLE_1 = {
    3: [6, 3],
    4: [12, 6, 4],
    5: [20, 8, 7, 5],
    6: [30, 10, 9, 8, 6],
    7: [42, 12, 11, 9, 9, 7],
    8: [56, 14, 13, 11, 10, 10, 8],
    9: [72, 16, 16, 12, 12, 11, 11, 9],
    10: [90, 18, 18, 14, 13, 13, 12, 12, 10],
}
