// The article's layout, as a template for pandoc.
#set document(title: [$title$])
#set page(paper: "a4", margin: (x: 24mm, y: 25mm), numbering: "1")
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en")
#set par(justify: true, leading: 0.6em, spacing: 0.95em)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 2): set text(size: 11pt)
#show link: set text(fill: rgb("#0f55a4"))
#show regex("[\d.]+ %"): box
#let horizontalrule = line(length: 100%, stroke: 0.4pt)

// The captions have their own numbers. The figures are so many that floats would fall pages behind their text.
#set figure(numbering: none)
#show figure.where(kind: image): set block(spacing: 1.4em)
#show figure.where(kind: table): set block(breakable: true)
#show image: set text(font: "Liberation Sans")
#show figure.caption: it => align(left, text(size: 9pt, it.body))

#set table(inset: (x: 4pt, y: 3.5pt), stroke: (_, y) => (top: if y == 0 { 0.8pt }, bottom: 0.3pt + luma(190)))
#set table.hline(stroke: 0.5pt)
#set table.cell(breakable: false)
#show table: set text(size: 8.5pt)
#show table: set par(justify: false)
#show table.cell.where(y: 0): strong

#block(below: 1.4em, par(justify: false, text(size: 19pt, weight: "bold", hyphenate: false)[$title$]))
$if(abstract)$
#block(stroke: (y: 0.6pt), inset: (y: 10pt), width: 100%)[
#set text(size: 10pt)
*Abstract.* $abstract$
]
$endif$

$body$
