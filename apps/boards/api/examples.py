"""Sample data for the OpenAPI document."""

NEW_BOARD = {
    "child_name": "Naledi",
    "child_photo_url": "https://photos.example.com/naledi.jpg",
    "birthday_date": "2027-03-13",
    "gift_type": "takealot_product",
    "gift_data": {
        "product_url": "https://www.takealot.com/sample-telescope/PLID90000001",
        "product_name": "Beginner's telescope",
        "product_price": 145500,
    },
    "payout_method": "takealot_gift_card",
    "overflow_gift_data": {
        "cause_id": "school-meals",
        "cause_name": "School meals",
        "impact_description": "A hot lunch for children who would go without",
    },
    "goal_cents": 150000,
    "message": "Naledi wants to see the rings of Saturn.",
    "deadline": "2027-03-12T21:59:59Z",
    "payout_email": "parent@example.com",
    "external_id": "order-1042",
    "metadata": {"customer_id": "c_831", "store": "Rosebank"},
}
BOARD = {
    "id": "db_1mjd3k8w0q7x2n5r9t4vzc6h",
    "slug": "naledi-birthday-x7k9m2q4tb",
    **NEW_BOARD,
    "language": "en",
    "currency": "ZAR",
    "raised_cents": 20000,
    "overflow_cents": 0,
    "status": "active",
    "display_mode": "gift",
    "contribution_count": 1,
    "public_url": "https://chipin.example/naledi-birthday-x7k9m2q4tb",
    "created_at": "2027-01-21T10:30:00Z",
    "updated_at": "2027-01-22T14:30:00Z",
}
