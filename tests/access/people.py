OFFICER, VIEWER = "अधिकारी <b>1", "viewer-1"
PASSWORD = "line clear at दोपहर"


def sign_in(client, name=OFFICER, password=PASSWORD, **request):
    return client.post("/login", data={"name": name, "password": password}, **request)
