#set page(paper: "a4", margin: 25mm, numbering: "1")
#set text(font: ("New Computer Modern", "Libertinus Serif", "New Computer Modern Math"), size: 11pt, lang: "en", overhang: false)
#set par(justify: true, spacing: 0.95em, leading: 0.6em)
#set math.mat(column-gap: 1em, row-gap: 0.55em)
#show math.equation.where(block: true): set align(left)
#show math.equation.where(block: true): set block(breakable: true, above: 0.95em, below: 0.95em, inset: (left: 1.5em))
#show math.equation.where(block: true): set par(leading: 0.8em)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 1): set block(above: 2em, below: 1em)
#show heading.where(level: 2): set text(size: 12pt)
#show heading.where(level: 2): set block(above: 1.7em, below: 0.9em)
#show heading.where(level: 3): set block(above: 1.5em, below: 0.8em)

// Typst sets a matrix's entries hard against its brackets.
#let mat(delim: none, ..rows) = $lr(\[ thin #math.mat(delim: none, ..rows) thin \])$
#let cell(formula) = text(top-edge: "bounds", bottom-edge: "bounds", $display(#formula.body #box(width: 0pt, hide($|$)))$)
#let lead(body) = block(sticky: true, width: 100%, body)
#let answer(long: false, body) = block(stroke: 0.5pt, inset: 0.75em, width: 100%, breakable: long, body)
#let drawing(svg, caption) = block(breakable: false, width: 100%, above: 1.2em, below: 1.2em, align(center)[
  #set par(justify: false)
  #block(below: 0.7em, image(bytes(svg), format: "svg"))
  #text(size: 10pt, caption)
])
#let ruled(columns, labelled, headed, ..cells) = pad(left: 1.5em, table(
  columns: columns,
  align: if labelled { center + horizon } else { left + horizon },
  inset: (x: 0.7em, y: 0.5em),
  stroke: (x, y) => (
    right: if labelled and x == 0 { 0.5pt },
    bottom: if headed and y == 0 { 0.5pt },
  ),
  ..cells,
))
