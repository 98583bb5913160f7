# The source and terms of each set that trains a shipped model. They go into the models' cards.
treadmill: "Pearl et al. 2022, doi 10.21203/rs.3.rs-1902381/v1; MIT, © 2024 Owen Douglas Pearl"
phases: "BLISS, Ahmed et al. 2025, doi 10.15125/BATH-01425, via SamMans/PHRASE; CC BY 4.0"
stroke: "Ensink et al. 2024, Sensors 24, 710; MIT, Sint Maartenskliniek"
trips: "Simon Fraser University IMU falls set (Aziz, Robinovitch et al.); no licence seen"
stairs: "HuGaDB, Chereshnev and Kertész-Farkas 2018; © the authors"
terrain: "Luo et al. 2020, doi 10.1038/s41597-020-0563-y; reported as CC0"
ankle_encoder: "Omidzarexz/AnkleBiLSTMJointPrediction; no licence seen"
