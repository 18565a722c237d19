-- Does at the keyboard what a user would. Any error ends Neovim with exit code 1.

local function await(what, condition)
  assert(vim.wait(60000, condition, 10), what .. ": " .. vim.inspect(vim.diagnostic.get(0)))
end

local function hover_has(words)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  local _, response = next(vim.lsp.buf_request_sync(0, "textDocument/hover", params, 60000))
  return response ~= nil and response.result ~= nil and response.result.contents.value:find(words, 1, true) ~= nil
end

vim.cmd.edit(vim.fn.fnameescape("Tür 1.rt"))
await("the server attaches", function()
  return #vim.lsp.get_clients({ bufnr = 0 }) == 1
end)

vim.api.nvim_feedkeys(vim.keycode("Goshut: departure -[3, 3]-> !open [600, 600]<Esc>0"), "xt", false)
await("the conflict is marked on both requirements", function()
  local marks = vim.diagnostic.get(0)
  return #marks == 2 and marks[1].code == "rt-inconsistency" and marks[2].code == "rt-inconsistency"
end)
local mark = vim.diagnostic.get(0, { lnum = 1 })[1]
local marked = vim.api.nvim_buf_get_text(0, mark.lnum, mark.col, mark.end_lnum, mark.end_col, {})
assert(marked[1] == "opens: button -[1, 3]-> open", marked[1])
assert(mark.message == "`opens` and `shut` cannot both be met", mark.message)
assert(mark.user_data.lsp.relatedInformation[1].location.range.start.line == 2)
assert(hover_has("`opens` needs `open` by tick 3"))

vim.lsp.buf.code_action({
  apply = true,
  filter = function(action)
    return action.title:find("lock out", 1, true) ~= nil
  end,
})
await("the action adds a line, and the set is proved consistent", function()
  return vim.startswith(vim.fn.getline(4), "lock_out_1: ") and hover_has("Its set is consistent")
end)
assert(#vim.diagnostic.get(0) == 0)
vim.cmd.write()
