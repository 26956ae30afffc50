-- Fits the article to paper.

local stringify = pandoc.utils.stringify

-- A PDF travels alone, so a link to another file becomes its words.
function Link(link)
  if not link.target:match("^#") and not link.target:match("^%a+:") then return link.content end
end

function Image(image)
  image.src = "/docs/" .. image.src
  return image
end

-- A table of prose gets widths that follow its columns' text. Any other takes the room that it needs.
function Table(grid)
  local rows = grid.head.rows .. grid.bodies[1].body
  local widths, total, longest_row = {}, 0, 0
  for column = 1, #grid.colspecs do
    local letters, longest_word, longest = 0, 0, 0
    for _, row in ipairs(rows) do
      local text = stringify(row.cells[column].contents)
      letters, longest = letters + #text, math.max(longest, #text)
      for word in text:gmatch("%S+") do longest_word = math.max(longest_word, #word) end
    end
    widths[column] = math.max(longest_word + 4, 4 * math.sqrt(letters / #rows))
    total, longest_row = total + widths[column], longest_row + longest
  end
  for column, width in ipairs(widths) do
    grid.colspecs[column] = { "AlignLeft", longest_row > 110 and width / total or nil }
  end
  return grid
end

function Pandoc(document)
  local body, abstract, is_abstract = pandoc.Blocks({}), pandoc.Blocks({}), false
  for _, block in ipairs(document.blocks) do
    if block.t == "Header" then is_abstract = block.identifier == "abstract" end
    if not is_abstract then body:insert(block) elseif block.t ~= "Header" then abstract:insert(block) end
  end
  document.blocks = body
  if #abstract > 0 then document.meta.abstract = pandoc.MetaBlocks(abstract) end
  return document
end
