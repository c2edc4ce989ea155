"""What a person does in a browser."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def sign_in(page, key):
    page.goto(f"/sign-in#key={key}")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def choose_file(page, content):
    page.get_by_label("File").set_input_files(
        {"name": "claims.csv", "mimeType": "text/csv", "buffer": content}
    )
