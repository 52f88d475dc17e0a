// Debian has no type declarations for D3 as a whole.
declare const d3: any;
