// A techmap for the operators that can give x, with that x spelled out. Yosys's own maps pick a value.

`define OPERATOR \
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1, _TECHMAP_CELLTYPE_ = ""; \
  input [A_WIDTH-1:0] A; \
  input [B_WIDTH-1:0] B; \
  output [Y_WIDTH-1:0] Y;
`define SIZES .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH), .B_SIGNED(B_SIGNED)

(* techmap_celltype = "$shiftx" *)
module select(A, B, Y);
  `OPERATOR
  wire [Y_WIDTH-1:0] value, in_range;
  \$shift #(`SIZES, .A_SIGNED(0)) bits(.A(A), .B(B), .Y(value));
  \$shift #(`SIZES, .A_SIGNED(0)) range(.A({A_WIDTH{1'b1}}), .B(B), .Y(in_range));
  assign Y = value | ~in_range & {Y_WIDTH{1'bx}};
endmodule

(* techmap_celltype = "$div $mod" *)
module divide(A, B, Y);
  `OPERATOR
  wire [Y_WIDTH-1:0] value;
  if (_TECHMAP_CELLTYPE_ == "$div") \$div #(`SIZES, .A_SIGNED(A_SIGNED)) quotient(.A(A), .B(B), .Y(value));
  else \$mod #(`SIZES, .A_SIGNED(A_SIGNED)) remainder(.A(A), .B(B), .Y(value));
  assign Y = |B ? value : {Y_WIDTH{1'bx}};
endmodule

// Yosys has no gates of its own for a power. This squares and multiplies.
(* techmap_celltype = "$pow" *)
module power(A, B, Y);
  `OPERATOR
  genvar k;
  for (k = 0; k <= B_WIDTH; k = k + 1) begin : step
    wire [Y_WIDTH-1:0] square, product;
    if (k == 0) begin
      assign square = {{Y_WIDTH{A_SIGNED ? A[A_WIDTH-1] : 1'b0}}, A};
      assign product = 1;
    end else begin
      assign square = step[k-1].square * step[k-1].square;
      assign product = B[k-1] ? step[k-1].product * step[k-1].square : step[k-1].product;
    end
  end
  assign Y = B_SIGNED && B[B_WIDTH-1] ? {Y_WIDTH{1'bx}} : step[B_WIDTH].product;
endmodule
