// One figure on a page of its own size.
#set page(width: auto, height: auto, margin: 0pt)
#set text(font: "Liberation Sans")
#image(sys.inputs.figure)
