-- Drops comments, and joins each picture to the paragraph "**Figure N.** ..." that follows it.

local function uncommented(raw)
  if raw.format ~= "html" then return nil end
  local rest = raw.text:gsub("<!%-%-.-%-%->", "")
  if not rest:match("%S") then return {} end
  -- A line that starts with a comment is read as HTML, though what follows it is Markdown.
  if raw.t == "RawBlock" and rest ~= raw.text then return pandoc.read(rest, "gfm").blocks end
end

local function is_picture(block)
  return block.t == "Para" and #block.content == 1 and block.content[1].t == "Image"
end

local function is_caption(block)
  local first = block and block.t == "Para" and block.content[1]
  return first and first.t == "Strong" and pandoc.utils.stringify(first):match("^Figure")
end

local function with_figures(blocks)
  for i = #blocks - 1, 1, -1 do
    if is_picture(blocks[i]) and is_caption(blocks[i + 1]) then
      blocks[i] = pandoc.Figure(pandoc.Plain(blocks[i].content), { blocks:remove(i + 1) })
    end
  end
  return blocks
end

return { { RawInline = uncommented, RawBlock = uncommented }, { Blocks = with_figures } }
