circuit: {netlist: front-end.cir, input: /ECG, filtered: /FILTERED, fire: /FIRE}
params: {R2: 180k}
tolerances: {resistors: 1%, capacitors: 5%, params.Rlp: 3%}
specs: {firing_rate_hz: {min: 64, max: 68}}
