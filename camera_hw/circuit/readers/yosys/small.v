// A techmap for few gates, since every gate costs atoms and depth costs nothing.
// Yosys tries maps in the order of their names, and its own start with _90_.

(* techmap_celltype = "$lcu" *)
module _10_ripple_carry(P, G, CI, CO);
  parameter WIDTH = 2;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  assign CO = G | P & {CO, CI};
endmodule

// In `a / 3` the result has 32 bits, and Yosys would build a divider that wide.
(* techmap_celltype = "$div $mod" *)
module _10_narrow_divider(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1, _TECHMAP_CELLTYPE_ = "";
  localparam SIGNED = A_SIGNED && B_SIGNED;
  localparam WIDTH = (A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH) + SIGNED;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire _TECHMAP_FAIL_ = Y_WIDTH <= WIDTH;
  wire [WIDTH-1:0] value;
  if (SIGNED) assign value = _TECHMAP_CELLTYPE_ == "$div" ? $signed(A) / $signed(B) : $signed(A) % $signed(B);
  else assign value = _TECHMAP_CELLTYPE_ == "$div" ? A / B : A % B;
  assign Y = {{Y_WIDTH{SIGNED ? value[WIDTH-1] : 1'b0}}, value};
endmodule
