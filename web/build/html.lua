-- Fits a page of the project to the site. The metadata name its `source`, and the site's `pages` and `assets`.

local stringify = pandoc.utils.stringify
local ARTICLE = "docs/replication.md"

local function set_of(words)
  local set = {}
  for word in stringify(words):gmatch("%S+") do set[word] = true end
  return set
end

local function resolved(source, path)
  local parts = {}
  for part in (pandoc.path.directory(source) .. "/" .. path):gmatch("[^/]+") do
    if part == ".." then table.remove(parts) elseif part ~= "." then table.insert(parts, part) end
  end
  return table.concat(parts, "/")
end

local function extras(html)
  return pandoc.RawBlock("html", '<p class="extras">' .. html .. "</p>")
end

local function is_figure_3(block)
  local found = false
  block:walk({ Image = function(image) found = found or image.src:match("/fig3%.svg$") end })
  return found
end

local function as_article(blocks)
  local out, abstract = pandoc.Blocks({}), nil
  for _, block in ipairs(blocks) do
    if block.t == "Header" then
      abstract = block.identifier == "abstract" and pandoc.Div({}, { class = "abstract" }) or nil
      if abstract then out:insert(abstract) end
    end
    (abstract and abstract.content or out):insert(block)
    if block.t == "Header" and block.level == 1 then
      out:insert(extras('<a href="../article.pdf">Read it as a PDF</a> · <a href="../playground.html">Try the method in the playground</a>'))
    elseif is_figure_3(block) then
      out:insert(extras('<a href="../figure3.html">Choose any dot of this figure, and recompute it in your browser.</a>'))
    end
  end
  return out
end

function Pandoc(document)
  local source = stringify(document.meta.source)
  local pages, assets = set_of(document.meta.pages), set_of(document.meta.assets)
  document.blocks = document.blocks:walk({
    Header = function(header)
      if header.level == 1 then document.meta.pagetitle = document.meta.pagetitle or stringify(header) end
    end,
    -- The notebook's progress bars.
    Div = function(div)
      if div.classes:includes("stream") and div.content[1].text:match("^\r") then return {} end
    end,
    -- A link to a file that the site lacks becomes its words.
    Link = function(link)
      local path, anchor = link.target:match("^([^#]*)(.*)$")
      if path == "" or path:match("^%a+:") or assets[resolved(source, path)] then return nil end
      if not pages[resolved(source, path)] then return link.content end
      link.target = path:gsub("%.%w+$", ".html") .. anchor
      return link
    end,
    Table = function(grid)
      local is_wordy = #stringify(grid) > 100 * (1 + #grid.bodies[1].body)
      for _, column in ipairs(grid.colspecs) do column[2] = nil end
      return pandoc.Div(grid, { class = is_wordy and "table wordy" or "table" })
    end,
  })
  if source == ARTICLE then document.blocks = as_article(document.blocks) end
  return document
end
